"""What reaches the loop between decisions: requests, markers and the operator."""
