// The counter is an element of an array in a field.
/* policy
entry ArrayElem.run(int n) {
  steps <= 40 + 20 * nat(n)
}
*/
// runs: 0 | 30
// twin: holder.counts[1]--; ==> holder.counts[0]--;
public class ArrayElem {
    final int[] counts = new int[2];

    static void run(int n) {
        ArrayElem holder = new ArrayElem();
        holder.counts[1] = n;
        while (holder.counts[1] > 0) holder.counts[1]--;
    }
}
