// A weighted sum, in brace notation. The weights are exact, so all the error goes to v.
{(w : dnum[3])} {(v : num[3])}
dlet (w0, w1, w2) = w;
let (v0, v1, v2) = v;
let first = add (dmul w0 v0) (dmul w1 v1);
add first (dmul w2 v2)
