// A loop whose condition compares two fields.
/* policy
entry FieldComp.run(FieldComp$Range range, int from) {
  steps <= 20 + 18 * nat(range.high - from)
}
*/
// runs: 0 0 | 40 3
// twin: range.low++; ==> range.high--; range.low--;
public class FieldComp {
    static class Range {
        int low, high;
    }

    static void run(Range range, int from) {
        range.low = from;
        while (range.low < range.high) {
            range.low++;
        }
    }
}
