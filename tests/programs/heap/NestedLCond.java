// Two nested loops, each with its own condition on aliasing.
/* policy
entry NestedLCond.run(NestedLCond$Cell x, NestedLCond$Cell y, NestedLCond$Cell z, int n) {
  requires x != y && y == z
  steps <= 15 + nat(x.count) * (22 + 14 * nat(n))
}
*/
// runs: 0 0 @1 0 | 20 5 @1 9
// twin: y.count = n; ==> y.count = n; x.count++;
public class NestedLCond {
    static class Cell {
        int count;
    }

    static void run(Cell x, Cell y, Cell z, int n) {
        while (x.count > 0) {
            y.count = n;
            while (y.count > 0) z.count--;
            x.count--;
        }
    }
}
