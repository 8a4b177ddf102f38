/** The address and read commands, which a master's packet and an auto-report share. */
import { copyBytes } from "../lib/bytes";
import { familyOf, Opcode, operandOf, Reply } from "./packet";
import { MEMORY_BYTES, registers } from "./registers";

/** As `Cursor.into`: reads are checked and counted, but not copied. */
export const NOWHERE: usize = 0xffffffff;

@unmanaged
export class Cursor {
  address: u32;
  into: usize;
  capacity: u32;
  readBytes: u32;

  collectInto(into: usize, capacity: u32): void {
    this.into = into;
    this.capacity = capacity;
    this.readBytes = 0;
  }

  /** Runs one whole command. BadCommand if it is of another kind. */
  run(command: usize): Reply {
    const opcode = <u32>load<u8>(command);
    if (opcode === Opcode.Read) return this.read(load<u8>(command, 1));
    if (familyOf(opcode) === Opcode.Read) return this.read(operandOf(opcode));
    if (opcode === Opcode.ClearAddress) return this.moveTo(0);
    if (opcode === Opcode.Address) return this.moveTo(<u32>load<u8>(command, 1) | ((<u32>load<u8>(command, 2)) << 8));
    if (opcode === Opcode.AddressHigh) return this.moveTo((this.address & 0xff) | ((<u32>load<u8>(command, 1)) << 8));
    if (opcode !== Opcode.AddressLow) return Reply.BadCommand;
    // Not checked: after the last byte the address is 0x300, and the high byte may be set next.
    this.address = (this.address & 0xff00) | load<u8>(command, 1);
    return Reply.Done;
  }

  reaches(length: u32): bool {
    return this.address + length <= MEMORY_BYTES;
  }

  private moveTo(address: u32): Reply {
    if (address >= MEMORY_BYTES) return Reply.Refused;
    this.address = address;
    return Reply.Done;
  }

  private read(length: u32): Reply {
    if (this.readBytes + length > this.capacity) return Reply.Overflow;
    if (!this.reaches(length)) return Reply.Refused;
    if (this.into !== NOWHERE) copyBytes(this.into + this.readBytes, registers + this.address, length);
    this.address += length;
    this.readBytes += length;
    return Reply.Done;
  }
}
