// Two ways to evaluate a0 + a1 z + a2 z^2.

// With each coefficient an input of its own, the grades show where each scheme puts its error.
PolyValAlt z a0 a1 a2 :=
  let linear = dmul z a1 in
  let quadratic = dmul z (dmul z a2) in
  add (add a0 linear) quadratic

HornerAlt z a0 a1 a2 := add a0 (dmul z (add a1 (dmul z a2)))

// A vector has one grade, the largest. `bean check --components` tells its numbers apart again.
PolyVal a z := let (a0, a1, a2) = a in PolyValAlt z a0 a1 a2

Horner a z := let (a0, a1, a2) = a in HornerAlt z a0 a1 a2
