// Inserts into a sorted list, in place.
/* policy
entry Insert.run(Insert$Node list, int value) {
  requires acyclic(list)
  steps <= 50 + 18 * nodes(list)
  heap <= 24
}
*/
// runs: 0 1 | 40 1000 | 40 -1
// twin: after = after.next; ==> after = list;
public class Insert {
    static class Node {
        int value;
        Node next;
    }

    static Node run(Node list, int value) {
        Node before = null, after = list;
        while (after != null && after.value < value) {
            before = after;
            after = after.next;
        }
        Node fresh = new Node();
        fresh.value = value;
        fresh.next = after;
        if (before == null) return fresh;
        before.next = fresh;
        return list;
    }
}
