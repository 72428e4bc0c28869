// Searches a binary tree along one branch.
/* policy
entry SearchTree.run(SearchTree$Tree root, int key) {
  requires acyclic(root)
  steps <= 20 + 20 * depth(root)
}
*/
// runs: 0 1 | 127 -1 | 127 1000
// twin: ? at.left ==> ? root
public class SearchTree {
    static class Tree {
        int key;
        Tree left, right;
    }

    static boolean run(Tree root, int key) {
        Tree at = root;
        while (at != null && at.key != key) at = key < at.key ? at.left : at.right;
        return at != null;
    }
}
