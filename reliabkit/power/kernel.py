"""The compiled loop: take lines out, balance the islands, find the flows and the next trip.

The inverse of the susceptance matrix is never rewritten. After k updates it is
`inverse + sum(weight[j] * outer(U[j], U[j]))`, so taking a line out costs O(k n).
"""

from typing import Any

import numpy as np

TIE = 1e-6  # loadings closer than this, as a share of the rating, count as equal


def cascades(
    network: tuple[Any, ...],
    in_service: np.ndarray,
    ratings: np.ndarray,
    generation: np.ndarray,
    demand: np.ndarray,
    threshold: float,
    starts: np.ndarray,
    follow: bool,
) -> tuple[Any, ...]:
    """A cascade from each row of `starts`; unless `follow`, its first trip is only named.

    Returns the trips, sizes and load lost of each, and the flows, generation and load served
    at the end of the last. A size of -1 means that the flows have no solution.
    """
    ends, b, shift, first, rows_at, island_0, grounds_0, tie, inverse = network
    n, m = len(demand), len(b)
    trips = np.empty((len(starts), m), np.int64)
    sizes, lost = np.empty(len(starts), np.int64), np.zeros(len(starts))
    U, weight = np.empty((m + n, n)), np.empty(m + n)
    flow, live = np.empty(m), np.empty(m, np.int64)
    made, served, mismatch, angle = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    supply, need = np.empty(n), np.empty(n)
    island, grounds = np.empty(n, np.int64), np.empty(n, np.int64)
    queue, seen, search = np.empty(n, np.int64), np.empty(n, np.int64), 0
    scale = 1.0
    for v in range(n):
        seen[v] = 0
        scale += demand[v]

    for s in range(len(starts)):
        for v in range(n):
            made[v], served[v], island[v] = generation[v], demand[v], island_0[v]
        for e in range(m):
            live[e], flow[e] = in_service[e], -b[e] * shift[e]
        parts, size, updates, done, split = len(grounds_0), starts.shape[1], 0, 0, False
        for k in range(parts):
            grounds[k] = grounds_0[k]
        for k in range(size):
            trips[s, k] = starts[s, k]

        while True:
            while done < size:
                out = trips[s, done]
                done += 1
                live[out] = 0
                i, j = ends[out, 0], ends[out, 1]
                search += 1
                queue[0], seen[i], head, tail = i, search, 0, 1
                while head < tail and seen[j] != search:
                    v = queue[head]
                    head += 1
                    for k in range(first[v], first[v + 1]):
                        e = rows_at[k]
                        w = ends[e, 0] + ends[e, 1] - v
                        if live[e] and seen[w] != search:
                            seen[w], queue[tail] = search, w
                            tail += 1
                bridge, loose = seen[j] != search, i
                if bridge:  # the side of i becomes a new island
                    old = island[i]
                    grounds[parts] = i
                    if seen[grounds[old]] == search:
                        grounds[parts], grounds[old], loose = grounds[old], j, j
                    for k in range(tail):
                        island[queue[k]] = parts
                    parts += 1
                    split = True

                # Removing a bridge would make the matrix singular, so ground its loose side first.
                for stage in range(0 if bridge else 1, 2):
                    p, q, far, change = (i, j, 1.0, -b[out]) if stage else (loose, j, 0.0, tie)
                    u = U[updates]
                    for v in range(n):
                        u[v] = inverse[p, v] - far * inverse[q, v]
                    for k in range(updates):
                        c = weight[k] * (U[k, p] - far * U[k, q])
                        for v in range(n):
                            u[v] += c * U[k, v]
                    weight[updates] = -change / (1 + change * (u[p] - far * u[q]))
                    updates += 1
                if not bridge:  # the line's flow moves to the other paths
                    c = flow[out] * weight[updates - 1] / b[out]
                    u = U[updates - 1]
                    for e in range(m):
                        flow[e] += live[e] * c * b[e] * (u[ends[e, 0]] - u[ends[e, 1]])
                flow[out] = 0.0

            if split:
                split = False
                for k in range(parts):
                    supply[k] = need[k] = 0.0
                for v in range(n):
                    supply[island[v]] += made[v]
                    need[island[v]] += served[v]
                for v in range(n):
                    k = island[v]
                    if supply[k] > need[k]:
                        made[v] *= need[k] / supply[k]
                    elif need[k] > supply[k]:
                        served[v] *= supply[k] / need[k]

            # Route whatever does not add up at the buses: new injections, and rounding error.
            error = 0.0
            for attempt in range(5):
                for v in range(n):
                    mismatch[v] = made[v] - served[v]
                for e in range(m):
                    mismatch[ends[e, 0]] -= flow[e]
                    mismatch[ends[e, 1]] += flow[e]
                error = 0.0
                for v in range(n):
                    error += abs(mismatch[v])
                    angle[v] = 0.0
                if error < 2e-13 * scale or attempt == 4:
                    break
                for w in range(n):
                    c = mismatch[w]
                    for v in range(n):
                        angle[v] += c * inverse[w, v]
                for k in range(updates):
                    c = 0.0
                    for v in range(n):
                        c += U[k, v] * mismatch[v]
                    c *= weight[k]
                    for v in range(n):
                        angle[v] += c * U[k, v]
                for e in range(m):
                    flow[e] += live[e] * b[e] * (angle[ends[e, 0]] - angle[ends[e, 1]])
            if not error < 1e-8 * scale:
                size = -1
                break

            worst, highest = -1, threshold
            for e in range(m):
                if abs(flow[e]) > (highest + TIE) * ratings[e]:
                    worst, highest = e, abs(flow[e]) / ratings[e]
            if worst < 0:
                break
            trips[s, size] = worst
            size += 1
            if not follow:
                break

        sizes[s] = size
        for v in range(n):
            lost[s] += demand[v] - served[v]
    return trips, sizes, lost, flow, made, served
