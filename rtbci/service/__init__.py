"""The live service: LSL in, ZeroMQ out."""
