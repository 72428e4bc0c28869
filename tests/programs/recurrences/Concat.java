// Joins two arrays; the second loop starts where the first one stopped.
/* policy
entry Concat.run(int[] a, int[] b) {
  requires len(a) + len(b) <= 2147483647
  steps <= 35 + 18 * len(a) + 18 * len(b)
}
*/
// runs: 0 0 | 40 7 | 7 40
// twin: i < both.length; i++ ==> i < both.length; i += 0
public class Concat {
    static int[] run(int[] a, int[] b) {
        int[] both = new int[a.length + b.length];
        int i = 0;
        for (; i < a.length; i++) both[i] = a[i];
        for (; i < both.length; i++) both[i] = b[i - a.length];
        return both;
    }
}
