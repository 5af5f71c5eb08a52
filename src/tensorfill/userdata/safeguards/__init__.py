"""What `complete` and `fill` do around a method, so that a user's fill is a possible one.

The benchmark uses none of it.
"""
