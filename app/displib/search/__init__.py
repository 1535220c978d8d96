"""The search for a DISPLIB problem: annealing by the kernel, and proofs by CP-SAT.

A schedule is a route for each train and an order on each resource, with every event as early as those allow.

1. The trains are inserted one by one. An A* search picks a train's route and its place in each order. It may push
   other trains later, at an estimated cost, but cannot cause a deadlock.
2. Each worker anneals: it removes a few trains that meet, lets the rest move up, and inserts the removed ones again.
   The anneals grow longer, and the workers' schedules are combined by a minimum cut. When there is time for five
   schedules or more, each is annealed on its own, and their cheaper parts are recombined, as for cases.
3. When that stalls on a problem of up to 20,000 operations, or no first schedule is found, one worker runs CP-SAT.
   Its model keeps apart only the trains that turn out to clash. It raises the bound, and may prove optimality or
   infeasibility. On larger problems the bound is what the trains would cost alone.

The method "plain" is that model alone, with all pairs of trains from the start, up to 300,000 orders. A problem of at
most 100 operations does not wait for compiling.

May import: displib, displib.kernel, solver.cpsat, solver.runtime.*.
"""
