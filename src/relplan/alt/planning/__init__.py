"""Planning the next accelerated test."""
