"""Judges what a paper claims about its model."""
