"""What runs a decoder: the object that users call, its cores, and the tracer."""
