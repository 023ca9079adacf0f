"""The comparison of the two back ends with each other, and of a port with them."""
