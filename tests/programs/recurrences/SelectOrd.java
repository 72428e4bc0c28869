// Selection sort.
/* policy
entry SelectOrd.run(int[] a) {
  steps <= 20 + 45 * len(a) + 17 * len(a)^2
}
*/
// runs: 0 | 1 | 60
// twin: j++ ==> j += 0
public class SelectOrd {
    static void run(int[] a) {
        for (int i = 0; i < a.length - 1; i++) {
            int least = i;
            for (int j = i + 1; j < a.length; j++) {
                if (a[j] < a[least]) least = j;
            }
            int first = a[i];
            a[i] = a[least];
            a[least] = first;
        }
    }
}
