// Ends only if its two arguments are different objects.
/* policy
entry NotEqCond.run(NotEqCond$Cell x, NotEqCond$Cell y) {
  requires x != y
  steps <= 20 + 20 * nat(x.count)
}
*/
// runs: 0 1 | 30 5
// twin: y.count++; ==> x.count++;
public class NotEqCond {
    static class Cell {
        int count;
    }

    static void run(Cell x, Cell y) {
        while (x.count > 0) {
            x.count--;
            y.count++;
        }
    }
}
