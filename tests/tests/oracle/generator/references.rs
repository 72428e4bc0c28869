//! Arrays, linked nodes, objects of the hierarchy and collections: making, reading and writing them.

use super::body::{Body, Type};
use super::{CLASS, Theme};

impl Body<'_> {
    pub fn link(&mut self) -> String {
        format!("g/Node/{} Lg/Node;", self.plan.dice.pick(self.plan.links))
    }

    pub fn node(&mut self, depth: usize) {
        match self.plan.dice.below(if depth == 0 { 1 } else { 10 }) {
            0..=3 => self.load(Type::Node),
            4 | 5 => {
                self.node(depth - 1);
                emit!(self, "getfield {}", self.link());
            }
            6 | 7 => self.new_node(),
            8 => emit!(self, "aconst_null"),
            _ => emit!(self, "getstatic {CLASS}/head Lg/Node;"),
        }
    }

    pub fn new_node(&mut self) {
        emit!(self, "new g/Node, dup");
        self.int(0);
        for _ in self.plan.links {
            if self.one_in(3) { emit!(self, "aconst_null") } else { self.load(Type::Node) }
        }
        emit!(self, "invokespecial g/Node/<init>(I{})V", "Lg/Node;".repeat(self.plan.links.len()));
    }

    pub fn array(&mut self, depth: usize) {
        match self.plan.dice.below(if depth == 0 { 1 } else { 6 }) {
            0..=2 => self.load(Type::Array),
            3 => emit!(self, "getstatic {CLASS}/table [I"),
            _ => {
                self.length();
                emit!(self, "newarray int");
            }
        }
    }

    /// Mostly small or negative, since a real JVM takes its time over a huge array.
    fn length(&mut self) {
        self.int(0);
        if !self.one_in(3) {
            emit!(self, "{}", self.plan.dice.pick(&["i2b", "bipush 15, iand", "bipush 9, irem"]));
        }
    }

    pub fn allocate(&mut self) {
        match self.plan.dice.below(5) {
            0 => self.new_node(),
            1 => {
                let rank = self.plan.dice.between(1, 3);
                for _ in 0..rank {
                    self.int(0);
                    emit!(self, "bipush 5, irem");
                }
                emit!(self, "multianewarray {} {rank}", self.word("[[[I [[[J [[[[B"));
            }
            2 => {
                self.length();
                emit!(self, "anewarray g/Node, dup, iconst_0");
                let of = self.plan.dice.pick(&[Type::Node, Type::Array]);
                self.load(of);
                emit!(self, "aastore");
            }
            _ => {
                self.length();
                emit!(self, "newarray {}", self.word("boolean char float double byte short int long"));
            }
        }
        emit!(self, "pop");
    }

    pub fn read(&mut self, depth: usize) {
        match self.plan.dice.below(8) {
            0 | 1 => {
                self.array(depth);
                emit!(self, "arraylength");
            }
            2 => {
                self.array(0);
                self.int(0);
                emit!(self, "iaload");
            }
            3 => emit!(self, "getstatic {CLASS}/count I"),
            _ => {
                self.node(depth);
                emit!(self, "getfield g/Node/{}", self.number_field());
            }
        }
    }

    fn number_field(&mut self) -> &'static str {
        if self.one_in(6) { "small B" } else { "value I" }
    }

    pub fn write_heap(&mut self) {
        self.note("writes through aliases");
        match self.plan.dice.below(if self.has(Theme::Lists) { 14 } else { 10 }) {
            0 => {
                self.array(0);
                (0..2).for_each(|_| self.int(0));
                emit!(self, "iastore");
            }
            1 | 2 => {
                let (of, field) = [(Type::Int, "count I"), (Type::Node, "head Lg/Node;"), (Type::Array, "table [I")]
                    [self.plan.dice.below(3)];
                self.value(of, 1);
                emit!(self, "putstatic {CLASS}/{field}");
            }
            3 | 4 => {
                let of = self.plan.dice.pick(&[Type::Node, Type::Node, Type::Array]);
                self.value(of, 1);
                self.store(of);
            }
            5..=8 => {
                self.node(0);
                self.int(1);
                emit!(self, "putfield g/Node/{}", self.number_field());
            }
            _ => {
                let depth = usize::from(self.one_in(3));
                self.node(depth);
                self.node(1);
                emit!(self, "putfield {}", self.link());
            }
        }
    }

    pub fn new_object(&mut self) {
        let class = self.plan.hierarchy.any_class(&mut self.plan.dice);
        // The cast names the root, which brings the hierarchy into the program.
        emit!(self, "new {class}, dup, invokespecial {class}/<init>()V, checkcast g/C0");
    }

    pub fn object(&mut self) {
        match self.plan.dice.below(6) {
            0 => emit!(self, "getstatic {CLASS}/object Lg/C0;"),
            1 | 2 => self.load(Type::Object),
            _ => self.new_object(),
        }
    }

    /// An object of the hierarchy, cast to the class that this gives.
    pub fn cast_object(&mut self) -> String {
        self.object();
        if self.one_in(2) {
            return "g/C0".into();
        }
        let class = self.plan.hierarchy.any_class(&mut self.plan.dice);
        emit!(self, "checkcast {class}");
        class
    }

    pub fn dispatch(&mut self, depth: usize) {
        match self.plan.dice.below(8) {
            0 => {
                let class = self.cast_object();
                emit!(self, "getfield {class}/v I");
            }
            1 => {
                self.object();
                emit!(self, "instanceof {}", self.word("g/I0 g/I1 g/C0"));
            }
            2..=4 => {
                self.object();
                self.int(depth);
                emit!(self, "invokeinterface {}/m(I)I", self.word("g/I0 g/I1"));
            }
            _ => {
                let class = self.cast_object();
                self.int(depth);
                emit!(self, "invokevirtual {class}/m(I)I");
            }
        }
    }

    pub fn new_list(&mut self) {
        let class = self.word("java/util/ArrayList java/util/ArrayList java/util/LinkedList");
        emit!(self, "new {class}, dup, invokespecial {class}/<init>()V");
    }

    pub fn list_size(&mut self) {
        self.load(Type::List);
        emit!(self, "invokeinterface java/util/List/{}", self.word("size()I size()I isEmpty()Z"));
    }

    pub fn change_list(&mut self) {
        self.note("collections");
        self.load(Type::List);
        match self.plan.dice.below(10) {
            0 => emit!(self, "invokeinterface java/util/List/clear()V"),
            1 => self.store(Type::List),
            2 | 3 => emit!(self, "iconst_0, invokeinterface java/util/List/remove(I)Ljava/lang/Object;, pop"),
            4 => {
                self.load(Type::List);
                emit!(self, "invokeinterface java/util/List/addAll(Ljava/util/Collection;)Z, pop");
            }
            _ => emit!(self, "aconst_null, invokeinterface java/util/List/add(Ljava/lang/Object;)Z, pop"),
        }
    }
}
