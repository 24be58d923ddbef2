"""Usage: ethernet_packets.py tag IN OUT    gives every third packet of a pcap file a VLAN tag
       ethernet_packets.py babble INTERFACE    broadcasts another experiment's packets"""
import socket
import struct
import sys
import time

if sys.argv[1] == "tag":
    data = open(sys.argv[2], "rb").read()
    with open(sys.argv[3], "wb") as out:
        out.write(data[:24])
        at, count = 24, 0
        while at < len(data):
            seconds, fraction, length, _ = struct.unpack_from("=IIII", data, at)
            packet = data[at + 16:at + 16 + length]
            at, count = at + 16 + length, count + 1
            if count % 3 == 0:
                packet = packet[:12] + b"\x81\x00\x00\x05" + packet[12:]
            out.write(struct.pack("=IIII", seconds, fraction, len(packet), len(packet)) + packet)
else:
    port = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
    port.bind((sys.argv[2], 0))
    print("babbling", flush=True)
    while True:
        port.send(b"\xff" * 6 + b"\x02\0\0\0\0\x09\x88\xb5" + bytes(46))
        time.sleep(0.0005)
