// One declaration of each kind. Try `tresse analyse kinds.es`.

// Order and inherited conflict are implied: b is in conflict with c too.
prime Fork { events a, b, c;  a < b;  a # c; }

// c needs one event of its bundle.
bundle Either { events a, b, c;  a # b;  {a, b} -> c; }

// c has the label done, and needs one of its two conflicting causes.
flow Confluence { events a, b, c = done;  a # b;  a < c;  b < c; }

// d needs all events of one of its enablings.
stable Two { events a, b, c, d;  a # c;  {} |- a, b, c;  {a} |- d;  {b, c} |- d; }

net Choice { places p = 1, q;  a : p -> q;  b : p -> q; }
