; Powers with an integer exponent. `(pow 0 0)` is 1.

; The first two powers, and the range of the rest.
(define-fun pow_sign ((x Real) (n Int)) Bool
  (and (=> (= n 0) (= (pow x n) 1.0))
       (=> (= n 1) (= (pow x n) x))
       (=> (and (>= n 0) (> x 0.0)) (> (pow x n) 0.0))
       (=> (and (>= n 0) (>= x 0.0)) (>= (pow x n) 0.0))
       (=> (and (>= n 0) (< x 0.0)) (not (= (pow x n) 0.0)))
       (=> (and (>= n 1) (>= x 0.0) (<= x 1.0)) (<= (pow x n) x))
       (=> (and (>= n 1) (>= x 1.0)) (>= (pow x n) x))))

; One more factor.
(define-fun pow_step ((x Real) (n Int) (m Int)) Bool
  (=> (and (>= n 0) (= m (+ n 1))) (= (pow x m) (* x (pow x n)))))

; Powers grow with the base, and with the exponent unless the base is below 1.
(define-fun pow_order ((x Real) (n Int) (y Real) (m Int)) Bool
  (=> (and (>= n 0) (>= m 0))
      (and (=> (and (= x y) (= n m)) (= (pow x n) (pow y m)))
           (=> (and (<= 0.0 x) (<= x y) (or (= n m) (and (<= x 1.0) (>= n m)) (and (>= y 1.0) (<= n m))))
               (<= (pow x n) (pow y m))))))

; Bernoulli's inequality.
(define-fun pow_tangent ((x Real) (n Int)) Bool
  (=> (and (>= n 0) (>= x 0.0)) (>= (pow x n) (+ 1.0 (* n (- x 1.0))))))

; From x <= exp(x - 1).
(define-fun pow_exp ((x Real) (n Int)) Bool
  (=> (and (>= n 0) (>= x 0.0)) (<= (pow x n) (exp (* n (- x 1.0))))))
