export { rounded, sine, squareRoot } from "../../assembly/ssi/fixed";
