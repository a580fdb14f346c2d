"""What a model holds and how it is stored; the generic model and the prior."""
