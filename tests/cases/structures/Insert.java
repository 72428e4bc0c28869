// Insertion into a sorted list, followed by a walk over the result.
/* policy
entry Insert.run(Insert$Node list, int value) {
  requires acyclic(list)
  steps <= 80 + 30 * nodes(list)
}
*/
// runs: 0 1 | 40 -1
// twin: fresh.next = at.next; at.next = fresh; ==> at.next = fresh; fresh.next = at.next;
public class Insert {
    static class Node {
        int value;
        Node next;
    }

    static int run(Node list, int value) {
        if (list == null) return 0;
        Node at = list;
        while (at.next != null && at.next.value > value) at = at.next;
        Node fresh = new Node();
        fresh.value = value;
        fresh.next = at.next; at.next = fresh;
        int length = 0;
        for (at = list; at != null; at = at.next) length++;
        return length;
    }
}
