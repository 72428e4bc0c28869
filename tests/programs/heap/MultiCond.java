// Ends under a condition on three references.
/* policy
entry MultiCond.run(MultiCond$Cell x, MultiCond$Cell y, MultiCond$Cell z) {
  requires x == y && x != z
  steps <= 20 + 20 * nat(x.count)
}
*/
// runs: 0 @0 0 | 30 @0 5
// twin: z.count++; ==> y.count++;
public class MultiCond {
    static class Cell {
        int count;
    }

    static void run(Cell x, Cell y, Cell z) {
        while (x.count > 0) {
            y.count--;
            z.count++;
        }
    }
}
