"""How results are pickled: a versioned, plain form that names no module inside tfsym."""
