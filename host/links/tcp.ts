import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Server, type Socket } from "node:net";
import { attemptAsync } from "../files/read.js";
import { FerruleError, UsageError } from "../lib/errors.js";
import { Link, pauseStream, writeOrDrop } from "./link.js";

/** Reads `[HOST:]PORT`. Without a host, only this machine can connect. */
function parseEndpoint(text: string): { host: string; port: number } {
  const match = /^(?:\[(.+)\]:|([^:]+):)?(\d{1,5})$/.exec(text);
  if (!match || Number(match[3]) > 65535) {
    throw new UsageError(`${JSON.stringify(text)} is not a TCP port; write PORT or HOST:PORT, as in 127.0.0.1:5000`);
  }
  return { host: match[1] ?? match[2] ?? "127.0.0.1", port: Number(match[3]) };
}

/** One client at a time, as on a cable. A new one takes the place of the last, which may have died unnoticed. */
class TcpLink extends Link {
  private socket?: Socket;
  private isPaused = false;

  constructor(
    description: string,
    private readonly server?: Server,
  ) {
    super(description);
  }

  adopt(socket: Socket): void {
    this.socket?.destroy();
    this.socket = socket.setNoDelay(true);
    socket.on("data", (bytes: Buffer) => this.data.emit(bytes));
    // A reset connection is a client that has left; "close" follows.
    socket.on("error", () => socket.destroy());
    pauseStream(socket, this.isPaused);
  }

  write(bytes: Uint8Array): void {
    writeOrDrop(this.socket, bytes);
  }

  setPaused(isPaused: boolean): void {
    this.isPaused = isPaused;
    pauseStream(this.socket, isPaused);
  }

  async close(): Promise<void> {
    this.server?.close();
    this.socket?.removeAllListeners("close").destroySoon();
  }
}

export async function listenOnTcp(endpoint: string): Promise<Link> {
  // Half-open, so that a client which has finished sending, as `nc` does, still gets the replies.
  const server = createServer({ allowHalfOpen: true }).listen(parseEndpoint(endpoint));
  await attemptAsync(`listen on ${endpoint}`, once(server, "listening"));
  const { address, port } = server.address() as AddressInfo;
  const link = new TcpLink(`TCP ${address.includes(":") ? `[${address}]` : address}:${port}`, server);
  server.on("connection", (socket) => link.adopt(socket));
  return link;
}

export async function connectToTcp(endpoint: string): Promise<Link> {
  const socket = connect(parseEndpoint(endpoint));
  await attemptAsync(`connect to ${endpoint}`, once(socket, "connect"));
  const link = new TcpLink(`TCP ${endpoint}`);
  link.adopt(socket);
  socket.on("close", () => link.ended.emit(new FerruleError(`${endpoint} closed the connection`)));
  return link;
}
