"""A second transmitter, which follows docs/packet-format.md, for G2 and QPSK.

Its arguments are the samples a slot, P, D, the bytes in a packet, and for version 2 the FEC.
"""

import hashlib
import math
import sys
import zlib

import numpy as np

SPS = float(sys.argv[1])
P, D, SIZE = map(int, sys.argv[2:5])
FEC = sys.argv[5] if len(sys.argv) > 5 else None
BETA = 0.35


def whitened(bits):
    stages, mask = [int(bit) for bit in "100101010000000"], []
    for _ in bits:
        stages.insert(0, stages[13] ^ stages.pop())
        mask.append(stages[0])
    return bits ^ mask


def bits_of(data):
    return np.unpackbits(np.frombuffer(data, np.uint8)).astype(int)


def crc(data):
    return zlib.crc32(data).to_bytes(4, "big")


def padded(bits, multiple):
    return np.append(bits, np.zeros(-len(bits) % multiple, int))


def convolved(bits):
    taps = [[int(bit) for bit in f"{octal:07b}"] for octal in (0o133, 0o171)]
    return np.stack([np.convolve(bits, one) % 2 for one in taps], 1).ravel()


def alamouti(symbols):
    a, b = symbols[0::2], symbols[1::2]
    return np.stack([a, b, -b.conj(), a.conj()], 1).reshape(-1, 2)


def qpsk(bits):
    levels = (1 - 2 * bits) / np.sqrt(2)
    return alamouti(levels[0::2] + 1j * levels[1::2])


def pilots(count):
    return alamouti(np.repeat([(-1) ** bin(p).count("1") + 0j for p in range(count)], 2))


def framed(bits, pilot_blocks, data_blocks):
    return [part for frame in bits.reshape(-1, 4 * data_blocks) for part in (pilots(pilot_blocks), qpsk(frame))]


def codeword(bits):
    if FEC == "none":
        return bits
    coded = convolved(bits)
    if FEC == "3/4":
        coded = coded[np.resize([True, True, True, False, False, True], len(coded))]
    coded = padded(coded, 24)
    size = len(coded)
    stride = math.ceil(89 * size / 233)
    while math.gcd(stride, size) > 1:
        stride += 1
    word = np.zeros(size, int)
    word[np.arange(size) * stride % size] = coded
    return word


def version_1(fields, payload):
    head = convolved(bits_of(fields + crc(fields)[2:]))
    data = padded(bits_of(payload + crc(payload)), 4 * D)
    return [qpsk(whitened(np.resize(head, 4 * 258))), *framed(whitened(data), P, D)]


def version_2(fields, payload):
    fields += (["none", "1/2", "3/4"].index(FEC) << 30 | FILE_ID).to_bytes(4, "big")
    head = convolved(bits_of(fields + crc(fields)[1:]))
    word = codeword(whitened(bits_of(payload + crc(fields + payload))))
    data = np.resize(word, len(padded(word, 4 * D)))
    return [*framed(whitened(np.resize(head, 4 * 8 * 32)), 1, 8), *framed(data, P, D), pilots(P)]


def packet(payload, number, last):
    turns = np.array([int(digit) for digit in "0000322022002313"])
    period = np.stack([1j**turns, 1j**turns * (-1) ** np.arange(16)], 1)
    preamble = [period if sign == "+" else -period for sign in "++-++-+-+-----++"]
    text = f"{2 if FEC else 1:04b}{last:01b}{1:03b}{P - 1:06b}{D - 1:014b}{number:020b}{len(payload):016b}"
    body = (version_2 if FEC else version_1)(int(text, 2).to_bytes(8, "big"), payload)
    return [*preamble, *body, np.zeros((32, 2))]


def pulse(time):
    t = time + 1e-9
    top = np.sin(np.pi * t * (1 - BETA)) + 4 * BETA * t * np.cos(np.pi * t * (1 + BETA))
    return (abs(time) <= 8) * top / (np.pi * t * (1 - (4 * BETA * t) ** 2))


message = sys.stdin.buffer.read()
digest = hashlib.sha256(message + len(message[:SIZE]).to_bytes(2, "big")).digest()
FILE_ID = int.from_bytes(digest[:4], "big") >> 2
starts = range(0, max(len(message), 1), SIZE)
slots = np.concatenate([part for n, at in enumerate(starts) for part in packet(message[at : at + SIZE], n, at == starts[-1])])
times = np.arange(math.ceil(len(slots) * SPS)) / SPS
samples = np.zeros((len(times), 2), complex)
for age in range(17):
    k = times.astype(int) - age
    samples += slots[k] * ((k >= 0) * pulse(times - 8 - k))[:, None]
sys.stdout.buffer.write(samples.astype(np.complex64).tobytes())
