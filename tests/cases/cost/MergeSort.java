// Divide and conquer.
/* policy
entry MergeSort.run(int[] a) {
  steps <= 100 + 150 * len(a) + 80 * len(a) * log2(len(a))
  heap <= 64 + 48 * len(a) + 8 * len(a) * log2(len(a))
}
*/
// runs: 0 | 3 | 1000
// twin: from + (to - from) / 2 ==> from + 1
public class MergeSort {
    static void sort(int[] a, int from, int to) {
        if (to - from < 2) return;
        int middle = from + (to - from) / 2;
        sort(a, from, middle);
        sort(a, middle, to);
        int[] merged = new int[to - from];
        int left = from, right = middle;
        for (int k = 0; k < merged.length; k++) {
            merged[k] = right >= to || left < middle && a[left] <= a[right] ? a[left++] : a[right++];
        }
        for (int k = 0; k < merged.length; k++) a[from + k] = merged[k];
    }

    static void run(int[] a) { sort(a, 0, a.length); }
}
