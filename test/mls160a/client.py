"""A gateway's client on a serial port: prints, for each run, what it saw of a stream and whether it stopped."""
import json
import sys
import time

import serial


def crc8(data):
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = ((crc << 1) ^ (0x07 if crc & 0x80 else 0)) & 0xFF
    return crc


def run(path, mask, rate, seconds):
    length = 2 * bin(mask).count("1") + 2
    with serial.Serial(path, 115200, timeout=10) as port:
        body = bytes([0x41, mask, rate & 0xFF, rate >> 8])
        port.write(body + bytes([crc8(body)]))
        damaged = 0
        lags = []
        for index in range(int(rate * seconds)):
            datagram = port.read(length)
            lags.append(time.monotonic() - index / rate)
            damaged += len(datagram) != length or datagram[0] != 0x4D or crc8(datagram) != 0
        port.write(b"Z" * 512 + b"U")
        port.timeout = 30
        stopped = port.read_until(bytes.fromhex("520104000000800000")).endswith(b"\x80\0\0")
        port.write(b"Z")
    # Scheduling only ever delays a datagram, so the least lag of each quarter shows the device's own pace.
    quarter = len(lags) // 4
    drift = (min(lags[-quarter:]) - min(lags[:quarter])) / (0.75 * seconds)
    print(json.dumps({"rate": rate / (1 + drift), "damaged": damaged, "stopped": stopped}))


for argument in sys.argv[3:]:
    run(sys.argv[1], *map(int, argument.split(",")), float(sys.argv[2]))
