; The natural logarithm, the exponential and the square root.

; The logarithm changes sign at 1 and lies below its tangent there.
(define-fun log_sign ((x Real)) Bool
  (=> (> x 0.0)
      (and (= (>= x 1.0) (>= (log x) 0.0)) (<= (log x) (- x 1.0)) (=> (= (log x) 0.0) (= x 1.0)))))

; The logarithm is strictly increasing.
(define-fun log_order ((x Real) (y Real)) Bool
  (=> (and (> x 0.0) (> y 0.0))
      (and (= (< x y) (< (log x) (log y))) (= (> x y) (> (log x) (log y))))))

; The logarithm lies below its tangent at y.
(define-fun log_tangent ((x Real) (y Real)) Bool
  (=> (and (> x 0.0) (> y 0.0)) (<= (log x) (+ (log y) (- (* x (inv y)) 1.0)))))

; The exponential is positive, passes 1 at 0, and lies above its tangent there.
(define-fun exp_sign ((x Real)) Bool
  (and (> (exp x) 0.0) (>= (exp x) (+ 1.0 x)) (= (<= x 0.0) (<= (exp x) 1.0)) (=> (= (exp x) 1.0) (= x 0.0))))

; The exponential is strictly increasing.
(define-fun exp_order ((x Real) (y Real)) Bool
  (and (= (< x y) (< (exp x) (exp y))) (= (> x y) (> (exp x) (exp y)))))

; A square root is not negative, and lies between its argument and 1.
(define-fun sqrt_sign ((x Real)) Bool
  (=> (>= x 0.0)
      (and (>= (sqrt x) 0.0) (= (= x 0.0) (= (sqrt x) 0.0))
           (ite (>= x 1.0)
                (and (<= 1.0 (sqrt x)) (<= (sqrt x) x))
                (and (<= x (sqrt x)) (< (sqrt x) 1.0))))))

; The square root is strictly increasing.
(define-fun sqrt_order ((x Real) (y Real)) Bool
  (=> (and (>= x 0.0) (>= y 0.0))
      (and (= (< x y) (< (sqrt x) (sqrt y))) (= (> x y) (> (sqrt x) (sqrt y))))))
