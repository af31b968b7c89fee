"""Turns an audit of a paper's claims into a table, JSON and a referee's report."""
