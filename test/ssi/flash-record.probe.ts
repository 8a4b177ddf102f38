export { loadRecord, saveRecord } from "../../assembly/lib/flash-record";

const block = memory.data(2048);

export function blockAddress(): usize {
  return block;
}
