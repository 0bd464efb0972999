"""All that touches the user's own code. The rest of longmc comes in through three modules:

capture
    Freeze a function, so that workers can run it and a later run can recognise it.
call
    Call it: as an estimator or a test, as a process, or plainly.
reuse
    Say whether its stored work is still valid.
"""
