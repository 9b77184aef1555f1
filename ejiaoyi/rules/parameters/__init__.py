"""The rulebooks as data: every figure and named strategy, with its unit, range and article.

Each module here defines the parameters of one topic. `base` holds the types.
"""
