module Main (main) where

import System.Environment (getArgs)

between :: Int -> (Int, Int) -> (Int, Int) -> [(Int, Int)]
between n l@(a, b) r@(c, d) | n < b + d = [] | otherwise = between n l (a + c, b + d) ++ (a + c, b + d) : between n (a + c, b + d) r

run :: Int -> Int
run n = sum [length (filter (\k -> gcd m k == 1) [1 .. m]) | m <- [1 .. n]] + sum (map fst (between (n `quot` 5) (0, 1) (1, 1)))

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
