"""What subscribers are told, and the sockets that it leaves by."""
