"""Writing files atomically, and downloading them."""
