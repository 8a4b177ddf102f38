/** A first-in, first-out queue of bytes that allocates only when it outgrows its ring. */
export class ByteQueue {
  length = 0;
  private ring = new Uint8Array(64);
  private head = 0;

  push(byte: number): void {
    if (this.length === this.ring.length) this.grow();
    this.ring[(this.head + this.length++) & (this.ring.length - 1)] = byte;
  }

  /** The oldest byte. The queue must not be empty. */
  peek(): number {
    return this.ring[this.head];
  }

  /** Removes the oldest byte. The queue must not be empty. */
  shift(): number {
    const byte = this.ring[this.head];
    this.head = (this.head + 1) & (this.ring.length - 1);
    this.length--;
    return byte;
  }

  /** Removes and returns everything. */
  drain(): Uint8Array<ArrayBuffer> {
    const bytes = new Uint8Array(this.length);
    for (let i = 0; i < bytes.length; i++) bytes[i] = this.shift();
    return bytes;
  }

  clear(): void {
    this.length = 0;
  }

  private grow(): void {
    const larger = new Uint8Array(this.ring.length * 2);
    larger.set(this.ring.subarray(this.head));
    larger.set(this.ring.subarray(0, this.head), this.ring.length - this.head);
    this.ring = larger;
    this.head = 0;
  }
}
