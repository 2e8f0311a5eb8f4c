// Boudol and Castellani, "Flow models of distributed computations: event structures and nets", Example 3.
// `tresse iso example-3.es B N`: a bundle structure and a safe flow net with the same configurations.
// No prime structure has them.

bundle B {
    events e0, e1, e2;
    e0 # e1;
    {e0, e1} -> e2;
}

net N {
    places choice = 1, either;
    e0 : choice -> either;
    e1 : choice -> either;
    e2 : either -> ;
}
