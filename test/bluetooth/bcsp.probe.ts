import { receivedPayload } from "../../assembly/bluetooth/bcsp-frame";

export {
  canSend,
  onLinkByte,
  onLinkSent,
  onLinkTimer,
  sendPacket,
  startLink,
  transmit,
} from "../../assembly/bluetooth/bcsp";
export {
  beginFrame,
  decode,
  encodePiece,
  isEncoding,
  receivedChannel,
  receivedFlags,
  receivedLength,
} from "../../assembly/bluetooth/bcsp-frame";
export { findServerChannel } from "../../assembly/bluetooth/sdp";

const area = memory.data(1024);

export function scratch(): usize {
  return area;
}

export function payload(): usize {
  return receivedPayload;
}
