"""Turns a Python function into a formula, by calling it on numbers that write down what is done to them.

- `tape` holds the operations. `real`, `truth`, `complex` and `array` are the values that write them.
- `paths` calls the function once for each way that its conditions can go, and `results` joins the paths.
- `scope` and `detours` give the function stand-ins for what cannot take such values. Those for the standard library are
  in `standard`, and those for NumPy in `dispatch`, `ufuncs`, `elementwise`, `routines` and `ordering`.
- `writing` is where a trace starts.
"""
