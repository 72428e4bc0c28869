// Two loops in a row, each with its own condition on aliasing.
/* policy
entry MultiLoop.run(MultiLoop$Cell x, MultiLoop$Cell y, MultiLoop$Cell z) {
  requires x == y && x != z
  steps <= 20 + 14 * nat(x.count) + 20 * nat(z.count)
}
*/
// runs: 0 @0 0 | 30 @0 20
// twin: x.count++; ==> z.count++;
public class MultiLoop {
    static class Cell {
        int count;
    }

    static void run(Cell x, Cell y, Cell z) {
        while (x.count > 0) y.count--;
        while (z.count > 0) {
            z.count--;
            x.count++;
        }
    }
}
