"""Turns a Python function into a formula, by calling it on numbers that write down what is done to them.

`tape` holds the operations, and `real`, `truth`, `complex` and `array` are the values that write them. `paths` calls the
function once for each way that its conditions can go. `scope` gives the function stand-ins for what cannot take such
values: those of the standard library are in `standard`, and NumPy's are in `ufuncs`, `dispatch` and `routines`.
"""
