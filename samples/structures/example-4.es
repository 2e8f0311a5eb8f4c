// Boudol and Castellani, "Flow models of distributed computations: event structures and nets", Example 4.
// `tresse events example-4.es F --as bundle` is refused, so no safe flow net has these configurations either.

flow F {
    events a, b, c, d, e, f;
    a # b # c # d # e;
    a, b, c, d, e < f;
}

// A flow net with the same configurations. After b and d there are two tokens in p2.
net W {
    places ab = 1, bc = 1, cd = 1, de = 1, p1, p2, p3;
    a : ab -> p1;
    b : ab, bc -> p1, p2;
    c : bc, cd -> p2;
    d : cd, de -> p2, p3;
    e : de -> p3;
    f : p1, p2, p3 -> ;
}
