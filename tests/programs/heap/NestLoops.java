// Two nested loops, both bounded by one field.
/* policy
entry NestLoops.run(NestLoops$Cell x) {
  steps <= 15 + nat(x.count) * (22 + 10 * nat(x.count))
}
*/
// runs: 0 | 30
// twin: pairs++; ==> i--;
public class NestLoops {
    static class Cell {
        int count;
    }

    static int run(Cell x) {
        int pairs = 0;
        while (x.count > 0) {
            for (int i = 0; i < x.count; i++) pairs++;
            x.count--;
        }
        return pairs;
    }
}
