/** An element or key of the bundle's. With few `hashes`, keys crowd into a few buckets until the table is large. */
class Key implements Spy {
    final int key, hashes;

    Key(int key, int hashes) {
        this.key = key;
        this.hashes = hashes;
    }

    @Override
    public int hashCode() {
        Callbacks.record(this, "hashCode()I");
        return key / 2 % hashes * (hashes < 64 ? 32 : 1);
    }

    @Override
    public boolean equals(Object other) {
        Callbacks.record(this, "equals(Ljava/lang/Object;)Z");
        return other instanceof Key that && that.key == key;
    }

    @Override
    public String toString() {
        Callbacks.record(this, "toString()Ljava/lang/String;");
        return "key";
    }

    /** If `tied`, its order cannot break up a crowd. */
    static final class Ordered extends Key implements Comparable<Ordered> {
        private final boolean tied;

        Ordered(int key, int hashes, boolean tied) {
            super(key, hashes);
            this.tied = tied;
        }

        @Override
        public int compareTo(Ordered other) {
            Callbacks.record(this, "compareTo(Ljava/lang/Object;)I");
            return tied ? 0 : Integer.compare(key, other.key);
        }
    }
}
