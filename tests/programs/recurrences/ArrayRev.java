// Reverses an array into a new one.
/* policy
entry ArrayRev.run(int[] a) {
  steps <= 20 + 18 * len(a)
}
*/
// runs: 0 | 50
// twin: i--) ==> i -= 0)
public class ArrayRev {
    static int[] run(int[] a) {
        int n = a.length;
        int[] reversed = new int[n];
        for (int i = n; i > 0; i--) reversed[n - i] = a[i - 1];
        return reversed;
    }
}
