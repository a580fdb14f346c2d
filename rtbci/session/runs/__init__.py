"""Protocols, and the cued runs that follow them."""
