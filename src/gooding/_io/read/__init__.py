"""The readers behind `gooding.read`: a module a format, and the parts that they share."""
