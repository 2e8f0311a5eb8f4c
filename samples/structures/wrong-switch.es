// Either of a and b lets c happen, and after both nothing tells which one did. `tresse check` refuses both forms.

stable Switch { events a, b, c;  {} |- a, b;  {a} |- c;  {b} |- c; }

net SwitchNet {
    places p = 1, q = 1, once = 1, on;
    a : p -> on;
    b : q -> on;
    c : on, once -> ;
}
