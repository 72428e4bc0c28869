// Removes each value of a list from one of two sorted arrays.
/* policy
entry Delete.run(Delete$Node list, int pivot, int[] low, int[] high) {
  requires acyclic(list)
  steps <= 20 + nodes(list) * (60 + 30 * len(low) + 30 * len(high))
}
*/
// runs: 0 0 0 0 | 10 5 30 30
// twin: at = at.next ==> at = list
public class Delete {
    static class Node {
        int value;
        Node next;
    }

    static int remove(int value, int[] sorted, int used) {
        int place = 0;
        while (place < used && sorted[place] < value) place++;
        if (place == used) return used;
        for (int i = place + 1; i < used; i++) sorted[i - 1] = sorted[i];
        return used - 1;
    }

    static int run(Node list, int pivot, int[] low, int[] high) {
        int lows = low.length, highs = high.length;
        for (Node at = list; at != null; at = at.next) {
            if (at.value < pivot) lows = remove(at.value, low, lows);
            else highs = remove(at.value, high, highs);
        }
        return lows + highs;
    }
}
