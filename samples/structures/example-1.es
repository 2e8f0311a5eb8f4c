// Boudol and Castellani, "Flow models of distributed computations: event structures and nets", Example 1.
// `tresse iso example-1.es Flow Prime`: the domains are isomorphic, but the configurations are not the same.

flow Flow {
    events e0, e1, e2;
    e0 # e1;
    e0, e1 < e2;
}

// A prime structure needs one copy of e2 for each of its histories.
prime Prime {
    events e0, e1, e2' = e2, e2'' = e2;
    e0 # e1;
    e0 < e2';
    e1 < e2'';
}
