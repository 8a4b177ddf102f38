export { isDue } from "../../assembly/lib/time";
