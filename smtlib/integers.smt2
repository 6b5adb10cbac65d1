; Integers are sent to the solver as reals. These say what is lost by that.

; No integer lies strictly between -1 and 0.
(define-fun integer_gap ((n Int)) Bool
  (or (>= n 0) (<= n (- 1))))

; Euclidean division.
(define-fun division ((n Int) (d Int)) Bool
  (=> (not (= d 0))
      (and (= n (+ (* d (div n d)) (mod n d))) (<= 0 (mod n d)) (< (mod n d) (abs d)))))

; Division is a function.
(define-fun division_equal ((n Int) (d Int) (m Int) (e Int)) Bool
  (=> (and (= n m) (= d e)) (and (= (div n d) (div m e)) (= (mod n d) (mod m e)))))

; Rounding down.
(define-fun floor_bounds ((x Real)) Bool
  (and (<= (floor x) x) (< x (+ (floor x) 1.0))))

; Rounding up.
(define-fun ceil_bounds ((x Real)) Bool
  (and (<= x (ceil x)) (< (- (ceil x) 1.0) x)))

; A quotient is the greatest integer whose multiple fits.
(define-fun division_bound ((n Int) (d Int) (m Int)) Bool
  (=> (> d 0) (ite (<= (* d m) n) (<= m (div n d)) (<= (+ (div n d) 1) m))))

; Two divisions are one, by the product.
(define-fun division_twice ((n Int) (a Int) (b Int) (c Int)) Bool
  (=> (and (> a 0) (> b 0) (= c (* a b))) (= (div (div n a) b) (div n c))))
