// Binary search stays in bounds, unless its midpoint overflows.
/* policy
entry Search.run(byte[] sorted, int key) {
  never raises ArrayIndexOutOfBoundsException
  ensures result >= -1 && result < len(sorted)
}
*/
// runs: 0 1 | 9 0 | 9 1 | 1200000000 1
// twin: low + (high - low) / 2 ==> (low + high) / 2
// twin: sorted.length - 1 ==> sorted.length
public class Search {
    static int run(byte[] sorted, int key) {
        int low = 0, high = sorted.length - 1;
        while (low <= high) {
            int middle = low + (high - low) / 2;
            if (sorted[middle] == key) return middle;
            if (sorted[middle] < key) low = middle + 1;
            else high = middle - 1;
        }
        return -1;
    }
}
