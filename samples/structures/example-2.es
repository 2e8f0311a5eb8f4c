// Boudol and Castellani, "Flow models of distributed computations: event structures and nets", Example 2.
// `tresse events example-2.es --as flow` is refused: b causes d in {b, c, d}, but not in {a, b, d}.

stable S {
    events a, b, c, d;
    a # c;
    {} |- a, b, c;
    {a} |- d;
    {b, c} |- d;
}
