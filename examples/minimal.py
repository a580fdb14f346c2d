"""Print each state, and `unknown` when the ttl runs out:  python minimal.py [ENDPOINT]"""

import sys

import msgpack
import zmq

sub = zmq.Context().socket(zmq.SUB)
sub.setsockopt(zmq.CONFLATE, 1)  # keep only the newest message
sub.subscribe("decision ")
sub.connect(sys.argv[1] if len(sys.argv) > 1 else "tcp://127.0.0.1:5556")
now = silence = {"state": "unknown", "ttl_ms": 250}
while now := msgpack.unpackb(sub.recv().split(b" ", 1)[1]) if sub.poll(now["ttl_ms"]) else silence:
    print(now["state"], flush=True)
