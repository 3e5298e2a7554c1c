//! Names that C and C++ leave free for a function.

use std::fmt;

const KEYWORDS: &str = "alignas alignof and and_eq asm auto bitand bitor bool break case catch char class co_await \
    co_return co_yield compl concept const const_cast consteval constexpr constinit continue decltype default delete do \
    double dynamic_cast else enum explicit export extern false float for friend goto if inline int long main mutable \
    namespace new noexcept not not_eq nullptr operator or or_eq private protected public register reinterpret_cast \
    requires restrict return short signed sizeof static static_assert static_cast std struct switch template this \
    thread_local throw true try typedef typeid typename typeof typeof_unqual union unsigned using virtual void volatile \
    while xor xor_eq";

/// Each is also taken with an ending for another format, such as `f` or `l`.
const MATHEMATICS: &str = "acos acosh acospi asin asinh asinpi atan atan2 atan2pi atanh atanpi cabs cacos cacosh \
    canonicalize carg casin casinh catan catanh cbrt ccos ccosh ceil cexp cimag clog clog10 conj copysign cos cosh cospi \
    cpow cproj creal csin csinh csqrt ctan ctanh dadd ddiv dfma dmul drem dsqrt dsub erf erfc exp exp10 exp2 expm1 fabs \
    fadd fdim fdiv ffma finite floor fma fmax fmaximum fmaxmag fmin fminimum fminmag fmod fmul frexp fromfp fsqrt fsub \
    gamma getpayload hypot ilogb isinf isnan j0 j1 jn ldexp lgamma llogb llrint llround log log10 log1p log2 logb logp1 \
    lrint lround modf nan nearbyint nextafter nextdown nexttoward nextup pow pow10 pown powr remainder remquo rint rootn \
    round roundeven rsqrt scalb scalbln scalbn setpayload signbit significand sin sincos sinh sinpi sqrt tan tanh tanpi \
    tgamma totalorder trunc y0 y1 yn";

/// What compilers know without a header, and what the commonest headers define.
const LIBRARY: &str = "BUFSIZ DECIMAL_DIG EOF FILE I INFINITY MAXFLOAT NAN NULL abort abs access alarm aligned_alloc \
    alloca assert atexit atof atoi atol bcmp bcopy bsearch bzero calloc clock close complex dcgettext dgettext div dup \
    errno execl execle execlp execv execve execvp exit fclose feclearexcept fegetenv fegetexceptflag fegetround \
    feholdexcept feof feraiseexcept ferror fesetenv fesetexceptflag fesetround fetestexcept feupdateenv fflush ffs ffsl \
    ffsll fgetc fgets fopen fork fpclassify fprintf fputc fputs fread free fscanf fseek ftell fwrite gamma_r getc getchar \
    getenv gets gettext i386 imaginary imaxabs index isalnum isalpha isascii isblank iscntrl isdigit isfinite isgraph \
    isgreater isgreaterequal isless islessequal islessgreater islower isnormal isprint ispunct isspace isunordered \
    isupper isxdigit kill labs ldiv lgamma_r link linux llabs lldiv longjmp malloc math_errhandling memalign memccpy \
    memchr memcmp memcpy memmove mempcpy memset mmap offsetof open pause perror pipe posix_memalign printf putc putchar \
    puts qsort raise rand random read realloc remove rename rewind rindex scanf select setjmp signal signgam sleep \
    snprintf sprintf srand sscanf stat stderr stdin stdout stpcpy stpncpy strcasecmp strcat strchr strcmp strcpy strcspn \
    strdup strerror strfmon strftime strlen strncasecmp strncat strncmp strncpy strndup strnlen strpbrk strrchr strspn \
    strstr strtod strtof strtok strtol strtoul sync system time toascii tolower toupper unix unreachable va_arg va_copy \
    va_end va_list va_start vfork vfprintf vfscanf vprintf vscanf vsnprintf vsprintf vsscanf wait write";

/// Families of macros, Bean's own among them.
const PREFIXES: [&str; 9] = ["_", "BEAN_", "DBL_", "FLT_", "FP_", "HUGE_VAL", "LDBL_", "MATH_", "M_"];

/// An identifier that can name an exported function.
#[derive(Clone, Debug)]
pub struct Symbol(String);

impl Symbol {
    /// Exactly this name, or the reason why not.
    pub fn new(name: &str) -> Result<Self, String> {
        if !name.chars().all(is_word) || name.chars().next().is_none_or(|first| first.is_ascii_digit()) {
            return Err("a C name has only ASCII letters, digits and `_`, and does not start with a digit".into());
        }
        if is_taken(name) {
            return Err(format!("C or C++ has its own use for that name: try `{}`", Self::near(name)));
        }
        Ok(Self(name.into()))
    }

    /// A name for a definition that may be called anything.
    pub fn near(name: &str) -> Self {
        let word: String = name.chars().map(|letter| if is_word(letter) { letter } else { '_' }).collect();
        if word.is_empty() || word.starts_with(|first: char| first.is_ascii_digit()) || is_taken(&word) {
            return Self(format!("bean_{word}"));
        }
        Self(word)
    }
}

fn is_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

fn is_taken(name: &str) -> bool {
    let lists = |list: &str, name: &str| list.split(' ').any(|word| word == name);
    let endings = ["", "f", "l", "f16", "f32", "f32x", "f64", "f64x", "f128", "d32", "d64", "d128"];
    lists(KEYWORDS, name)
        || lists(LIBRARY, name)
        || endings.iter().filter_map(|ending| name.strip_suffix(ending)).any(|stem| lists(MATHEMATICS, stem))
        || PREFIXES.iter().any(|prefix| name.starts_with(prefix))
        // POSIX keeps this ending for types.
        || (name.ends_with("_t") && !name.starts_with("bean_"))
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
