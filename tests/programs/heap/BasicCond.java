// Ends only if its two arguments are one object.
/* policy
entry BasicCond.run(BasicCond$Cell x, BasicCond$Cell y) {
  requires x == y
  steps <= 10 + 14 * nat(x.count)
}
*/
// runs: 0 @0 | 30 @0
// twin: y.count--; ==> y.count -= 0;
public class BasicCond {
    static class Cell {
        int count;
    }

    static void run(Cell x, Cell y) {
        while (x.count > 0) y.count--;
    }
}
