"""KeyboardInterrupt at a chosen point of a call. Python looks for signals as functions begin and end."""

import inspect
import sys


def counting(call, strike=None, where=lambda code: True):
    """The points that `call` passed, and whether it was interrupted at the point `strike`."""
    passed, fired = 0, False

    def hook(frame, event, _):
        nonlocal passed, fired
        code = frame.f_code
        # A generator may be closing, and Python reports and drops what a destructor raises.
        is_point = event in ("call", "c_return") and not code.co_flags & inspect.CO_GENERATOR
        if is_point and code.co_name != "__del__" and code is not counting.__code__ and where(code):
            passed += 1
            if passed == strike:
                fired = True
                raise KeyboardInterrupt

    sys.setprofile(hook)
    try:
        call()
    except KeyboardInterrupt as error:
        return passed, error
    finally:
        sys.setprofile(None)
    assert not fired, "the interrupt was swallowed"
    return passed, None
