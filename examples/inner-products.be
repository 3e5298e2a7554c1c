// One dot product, with its error put in two different places.

// `mul` shares each rounding between its operands: 1.5ε on both vectors.
DotProd2 (p0, p1) (q0, q1) := add (mul p0 q0) (mul p1 q1)

// `dmul` leaves its first operand exact: 2ε on the row, and nothing on the weights.
InnerProduct (row0, row1) (w0, w1) := add (dmul w0 row0) (dmul w1 row1)
