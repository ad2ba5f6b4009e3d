"""Applies a recorded use to a result. It knows no internal name, so it serves every release."""


def shown(value, use):
    """Follow a chain of attributes and calls, and return the outcome as data for JSON.

    >>> shown("b,a", ["split", [",", {"maxsplit": 1}]])
    ['b', 'a']
    """
    for step in use:
        if isinstance(step, str):
            value = getattr(value, step)
        elif step and isinstance(step[-1], dict):
            value = value(*step[:-1], **step[-1])
        else:
            value = value(*step)
    return _plain(value)


def _plain(value):
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if value is None or isinstance(value, bool | int) else str(value)
