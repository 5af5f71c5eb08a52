"""A method's own fill, without what `tensorfill.complete` does around it for users."""

import tensorfill


def solved(tensor, mask=None, method="auto", **params):
    return tensorfill.get_method(method, **params).solve(tensor, mask).filled
