/* Customers through a queue in order of arrival, for simulator.py. */

/* Put a value in place of the least of a heap. */
static void replace_least(double *heap, long size, double value) {
    long i = 0;
    for (long child = 1; child < size; child = 2 * i + 1) {
        child += child + 1 < size && heap[child + 1] < heap[child];
        if (heap[child] >= value) break;
        heap[i] = heap[child];
        i = child;
    }
    heap[i] = value;
}

/* `free_at` and `places` are heaps of the times at which each server and each waiting place is
 * free; room is negative if it has no limit. Both go on from one call to the next.
 * `sums` gets the served, their waits, their waits over t, the delayed, and the lost. */
void serve(long count, const double *gaps, const double *work, const double *patience,
           long servers, double *free_at, long room, double *places, double t, double *sums) {
    double now = 0;
    for (long i = 0; i < count; i++) {
        now += gaps[i];
        double wait = free_at[0] > now ? free_at[0] - now : 0;
        if (wait > 0) {
            if (room == 0 || (room > 0 && places[0] > now)) {
                sums[4]++;
                continue;
            }
            sums[3]++;
            int gives_up = patience && patience[i] < wait;
            if (room > 0) replace_least(places, room, now + (gives_up ? patience[i] : wait));
            if (gives_up) {
                sums[4]++;
                continue;
            }
        }
        replace_least(free_at, servers, now + wait + work[i]);
        sums[0]++, sums[1] += wait, sums[2] += wait > t;
    }
    for (long i = 0; i < servers; i++) free_at[i] -= now;
    for (long i = 0; i < room; i++) places[i] -= now;
}
