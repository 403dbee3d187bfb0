"""The local page: a second face of `api`, which computes nothing itself."""
