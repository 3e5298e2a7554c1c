/* Cos: a_0 + z^2 (a_1 + z^2 (a_2 + ...)). With Taylor's coefficients for a, this is the cosine of z. */
{(z : dnum)}
{(a : (num, num, num, num, num))}
let (a_0, a'1) = a;
let (a_1, a'2) = a'1;
let (a_2, a'3) = a'2;
let (a_3, a_4) = a'3;
let s4 = a_4;
let p3 = dmul z s4;
let q3 = dmul z p3;
let s3 = add a_3 q3;
let p2 = dmul z s3;
let q2 = dmul z p2;
let s2 = add a_2 q2;
let p1 = dmul z s2;
let q1 = dmul z p1;
let s1 = add a_1 q1;
let p0 = dmul z s1;
let q0 = dmul z p0;
let s0 = add a_0 q0;
s0
