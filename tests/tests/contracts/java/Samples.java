import java.io.*;
import java.math.*;
import java.nio.*;
import java.nio.charset.*;
import java.time.Duration;
import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.atomic.*;
import java.util.function.*;
import java.util.regex.*;
import java.util.stream.*;

/** Recipes for objects of a given size: each kind that a bundle can make, or that a host may pass to it. */
final class Samples {
    record Recipe(Class<?> type, IntFunction<Object> make) {}

    private static final List<Recipe> ALL = new ArrayList<>();
    private static final Map<Class<?>, List<Recipe>> BY_TYPE = new HashMap<>();
    /** The types that a bundle can extend without putting their contracts out of use. */
    static final Set<Class<?>> SPIED = new LinkedHashSet<>();

    private Samples() {}

    static List<Recipe> of(Class<?> type) {
        return BY_TYPE.computeIfAbsent(type, unseen -> ALL.stream().filter(recipe -> type.isAssignableFrom(recipe.type)).toList());
    }

    /** Null if there is no recipe. */
    static Object any(Class<?> type, int size) {
        if (type.isArray()) return Values.array(type.getComponentType(), size);
        if (SPIED.contains(type) && type != Object.class && !Values.chance(3)) {
            Object spy = spy(type, "");
            if (spy != null) return spy;
        }
        List<Recipe> recipes = of(type);
        return recipes.isEmpty() ? null : recipes.get(Values.random.nextInt(recipes.size())).make.apply(size);
    }

    /** An object of `Spy.of`, from its shortest constructor; or null. */
    static Object spy(Class<?> type, String inherited) {
        Class<?> spy = Spy.of(type, inherited);
        if (spy == null) return null;
        var constructor = Collections.min(List.of(spy.getConstructors()), Comparator.comparing(
            each -> Call.descriptor(void.class, each.getParameterTypes()).length()));
        Class<?>[] types = constructor.getParameterTypes();
        Object[] arguments = new Object[types.length];
        Arrays.setAll(arguments, at -> types[at] == int.class ? (Object) 3 : any(types[at], 3));
        try {
            return constructor.newInstance(arguments);
        } catch (ReflectiveOperationException e) {
            throw new AssertionError(type.getName(), e);
        }
    }

    private static void add(IntFunction<Object> make) {
        Values.reset(0);
        ALL.add(new Recipe(make.apply(5).getClass(), make));
    }

    private static void constants(Object... constants) {
        for (Object constant : constants) add(n -> constant);
    }

    static void prepare() {
        values();
        collections();
        maps();
        for (Recipe recipe : List.copyOf(ALL)) {
            if (Collection.class.isAssignableFrom(recipe.type)) add(n -> advanced((Collection<?>) recipe.make.apply(n), Collection::iterator));
            if (List.class.isAssignableFrom(recipe.type)) add(n -> advanced((List<?>) recipe.make.apply(n), List::listIterator));
        }
        add(n -> advanced(filled(new LinkedList<>(), n), LinkedList::descendingIterator));
        add(n -> advanced(filled(new ArrayDeque<>(), n), ArrayDeque::descendingIterator));
        add(n -> advanced(filled(new TreeSet<>(), n), TreeSet::descendingIterator));
        functions();
    }

    private static void values() {
        add(n -> new Object());
        add(Values::string);
        add(n -> Values.chance(2) ? new StringBuilder(Values.string(n)) : new StringBuilder(Values.size()).append(Values.string(n)));
        add(n -> {
            StringBuilder shrunk = new StringBuilder(Values.string(n + Values.size()));
            shrunk.setLength(n);
            return shrunk;
        });
        add(n -> Values.chance(2) ? new StringBuffer(Values.string(n)) : new StringBuffer(Values.size()).append(Values.string(n)));
        add(n -> (int) Values.integer(int.class, n, 2));
        add(n -> Values.integer(long.class, n, 2));
        add(n -> (short) Values.integer(int.class, n, 2));
        add(n -> (byte) Values.integer(int.class, n, 2));
        add(n -> (char) Values.integer(int.class, n, 2));
        add(n -> Values.chance(2));
        add(n -> Values.real());
        add(n -> (float) Values.real());
        add(n -> new BigInteger(8 * n, Values.random).subtract(BigInteger.TWO));
        add(n -> new BigDecimal(new BigInteger(8 * n, Values.random).add(BigInteger.ONE), Values.random.nextInt(9)));
        for (Class<?> component : List.of(byte.class, char.class, int.class, long.class, Object.class, String.class)) {
            add(n -> Values.array(component, n));
        }
        constants(String.class, int.class, long.class, Object[].class, String[].class, Map.Entry.class, TimeUnit.class, Object.class);
        constants(Locale.ROOT, Locale.US, Locale.forLanguageTag("tr"), Locale.forLanguageTag("lt"), ByteOrder.LITTLE_ENDIAN);
        constants(TimeUnit.DAYS, TimeUnit.NANOSECONDS, RoundingMode.HALF_UP, RoundingMode.FLOOR, Collector.Characteristics.UNORDERED);
        constants(StandardCharsets.UTF_8, StandardCharsets.US_ASCII, StandardCharsets.ISO_8859_1, StandardCharsets.UTF_16);
        constants(StandardCharsets.UTF_16BE, StandardCharsets.UTF_16LE, Charset.forName("UTF-32"), Charset.forName("windows-1252"));
        add(n -> n % 3 == 0 ? Optional.empty() : Optional.of(Values.element(n)));
        add(n -> n % 3 == 0 ? OptionalInt.empty() : OptionalInt.of(n));
        add(n -> n % 3 == 0 ? OptionalLong.empty() : OptionalLong.of(n));
        add(n -> n % 3 == 0 ? OptionalDouble.empty() : OptionalDouble.of(n));
        add(n -> Duration.ofSeconds(Values.integer(long.class, n, 2)));
        add(n -> new UUID(n, -n));
        add(n -> new Date(n));
        add(n -> new Random(n));
        add(n -> new java.text.ParsePosition(n));
        add(n -> BitSet.valueOf((byte[]) Values.array(byte.class, n)));
        add(n -> new StringTokenizer(Values.string(n), Values.string(n % 4)));
        add(n -> {
            StringJoiner joiner = new StringJoiner(Values.string(n % 3), Values.string(n % 4), Values.string(n % 5));
            for (int i = 0; i < n; i++) joiner.add(Values.string(n % 2 * 3));
            return joiner;
        });
        add(n -> Pattern.compile("(a*)(.)?"));
        add(n -> {
            Matcher matcher = Pattern.compile("(a*)(.)?").matcher(Values.string(n));
            matcher.find();
            return matcher;
        });
        add(n -> new ByteArrayInputStream(new byte[n]));
        add(n -> new StringReader(Values.string(n)));
        add(n -> new StringWriter().append(Values.string(n)));
        add(n -> {
            ByteArrayOutputStream stream = new ByteArrayOutputStream(Values.size());
            stream.writeBytes((byte[]) Values.array(byte.class, n));
            return stream;
        });
        add(n -> ByteBuffer.allocate(n + 8).position(4).mark().position(4 + Values.random.nextInt(5)));
        add(n -> ByteBuffer.allocate(n).asReadOnlyBuffer());
        add(n -> ByteBuffer.allocate(n + 4).position(2).slice());
        add(n -> new AtomicInteger(n));
        add(n -> new AtomicLong(n));
        add(n -> new java.lang.ref.WeakReference<>(""));
        add(n -> new java.lang.ref.SoftReference<>(""));
        add(n -> new AtomicBoolean());
        add(n -> new AtomicReference<>(Values.element(n)));
        add(AtomicIntegerArray::new);
        add(AtomicLongArray::new);
        add(AtomicReferenceArray::new);
        List<Function<String, Throwable>> exceptions = List.of(
            Throwable::new, Exception::new, RuntimeException::new, IllegalArgumentException::new, IllegalStateException::new,
            NumberFormatException::new, ArithmeticException::new, IOException::new, NullPointerException::new,
            message -> new UncheckedIOException(message, new IOException()), message -> new PatternSyntaxException(message, message, 1));
        for (Function<String, Throwable> exception : exceptions) add(n -> exception.apply(Values.string(n)));
    }

    private static <C extends Collection<Object>> C filled(C collection, int n) {
        if (collection instanceof SortedSet || collection instanceof PriorityQueue) Values.needOrder();
        for (int key = 0; key < n; key++) collection.add(Values.element(2 * key));
        return collection;
    }

    private static <M extends Map<Object, Object>> M filled(M map, int n) {
        if (map instanceof SortedMap) Values.needOrder();
        for (int key = 0; key < n; key++) map.put(Values.element(2 * key), Values.element(key));
        return map;
    }

    private static List<Object> list(int n) {
        return filled(new ArrayList<>(), n);
    }

    private static <C extends Collection<?>> Iterator<?> advanced(C base, Function<C, Iterator<?>> start) {
        Iterator<?> iterator = start.apply(base), twin = start.apply(base);
        for (int steps = Values.random.nextInt(base.size() + 1); steps > 0; steps--) {
            iterator.next();
            twin.next();
        }
        return Ghosts.iterator(iterator, twin, base);
    }

    @SuppressWarnings("unchecked")
    private static <T> T spied(Class<?> type) {
        return (T) spy(type, "");
    }

    private static void collections() {
        List<Supplier<Collection<Object>>> empties = List.of(
            ArrayList::new, () -> new ArrayList<>(Values.size()), LinkedList::new, Vector::new, Stack::new, ArrayDeque::new,
            PriorityQueue::new, HashSet::new, () -> new HashSet<>(8 * Values.size()), LinkedHashSet::new, TreeSet::new,
            () -> new TreeSet<>(Collections.reverseOrder()), () -> new PriorityQueue<>(Collections.reverseOrder()),
            () -> new TreeSet<>(Samples.<Comparator<Object>>spied(Comparator.class)),
            () -> new PriorityQueue<>(Samples.<Comparator<Object>>spied(Comparator.class)),
            CopyOnWriteArrayList::new, ConcurrentLinkedQueue::new);
        for (Supplier<Collection<Object>> empty : empties) add(n -> filled(empty.get(), n));
        List<Supplier<List<Object>>> lists = List.of(ArrayList::new, LinkedList::new, Vector::new, CopyOnWriteArrayList::new);
        for (Supplier<List<Object>> empty : lists) {
            add(n -> {
                List<Object> whole = filled(empty.get(), n + 2 + Values.size());
                return Ghosts.view(whole.subList(1, n + 1), whole);
            });
        }
        add(n -> Arrays.asList(list(n).toArray()));
        add(n -> List.copyOf(list(n)));
        add(n -> List.copyOf(list(n + 3)).subList(1, n + 1));
        add(n -> Set.copyOf(list(n)));
        add(n -> Collections.nCopies(n, Values.element(0)));
        add(n -> Collections.singletonList(Values.element(0)));
        add(n -> Collections.singleton(Values.element(0)));
        constants(Collections.emptyList(), Collections.emptySet(), Collections.emptyMap());
        add(n -> Collections.unmodifiableList(list(n)));
        add(n -> Collections.unmodifiableList(Collections.synchronizedList(filled(new LinkedList<>(), n + 2)).subList(1, n + 1)));
        add(n -> Collections.unmodifiableCollection(filled(new ArrayDeque<>(), n)));
        add(n -> Collections.unmodifiableSet(filled(new HashSet<>(), n)));
        add(n -> Collections.unmodifiableSortedSet(filled(new TreeSet<>(), n)));
        add(n -> Collections.synchronizedList(list(n)));
        add(n -> Collections.synchronizedSet(filled(new HashSet<>(), n)));
        add(n -> Collections.enumeration(list(n)));
    }

    private static void maps() {
        List<IntFunction<Map<Object, Object>>> maps = List.of(
            n -> filled(new HashMap<>(), n), n -> filled(new HashMap<>(8 * Values.size()), n), n -> filled(new LinkedHashMap<>(), n),
            n -> filled(new TreeMap<>(), n), n -> filled(new TreeMap<>(Samples.<Comparator<Object>>spied(Comparator.class)), n),
            n -> filled(new IdentityHashMap<>(), n), n -> filled(new ConcurrentHashMap<>(), n), n -> filled(new Hashtable<>(), n),
            n -> Map.copyOf(filled(new HashMap<>(), n)), n -> Collections.singletonMap(Values.element(0), Values.element(1)),
            n -> Collections.unmodifiableMap(filled(new HashMap<>(), n)),
            n -> Collections.unmodifiableSortedMap(filled(new TreeMap<>(), n)),
            n -> Collections.synchronizedMap(filled(new LinkedHashMap<>(), n)));
        for (IntFunction<Map<Object, Object>> map : maps) {
            add(map::apply);
            add(n -> map.apply(n).keySet());
            add(n -> map.apply(n).values());
            add(n -> map.apply(n).entrySet());
            add(n -> map.apply(n + 1).entrySet().iterator().next());
        }
        add(n -> new AbstractMap.SimpleEntry<>(Values.element(0), Values.element(0)));
    }

    private static void functions() {
        constants(Function.identity(), UnaryOperator.identity(), Comparator.naturalOrder(), Collections.reverseOrder());
        constants(String.CASE_INSENSITIVE_ORDER);
        add(n -> Comparator.nullsFirst(Samples.<Comparator<Object>>spied(Comparator.class)));
        add(n -> Collections.reverseOrder(Samples.<Comparator<Object>>spied(Comparator.class)));
        add(n -> Comparator.comparingInt(Samples.<ToIntFunction<Object>>spied(ToIntFunction.class)));
        add(n -> list(n).stream());
        add(n -> IntStream.range(0, n));
        add(n -> LongStream.range(0, n));
        add(n -> IntStream.range(0, n).asDoubleStream());
        add(n -> Collectors.toList());
    }
}
