// The event structure of a flow net may need events that never happen. Here e needs x or y, but each of them is in
// conflict with another cause of e. `tresse events blocked.es` adds one that keeps e from happening after l and r.

net Blocked {
    places left = 1, middle = 1, right = 1, first, second, third;
    l : left -> first;
    x : left, middle -> first, second;
    y : middle, right -> second, third;
    r : right -> third;
    e : first, second, third -> ;
}
