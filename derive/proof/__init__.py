"""Certificates of stability and their checker, which imports none of the search for them."""
